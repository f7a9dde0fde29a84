"""One function for each job, which programs, commands, Python and the viewer all call."""
