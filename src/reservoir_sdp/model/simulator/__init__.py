"""The physics with its true curves, stated apart from the declared model. It scores policies."""
