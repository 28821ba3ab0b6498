"""The components, the stage that they declare, the calendar, the state and the simulator."""
