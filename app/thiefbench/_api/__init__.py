"""The functions behind the commands: they wire solvers, generator and registry together."""
