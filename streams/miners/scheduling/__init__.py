"""When periodic jobs run, and the processes that they run in."""
