"""The parts of a system. Each declares what it adds to a stage; see `model.stage_model`."""
