"""A module for each field of `NightFigures`, whose function `study` takes the `Night`."""
