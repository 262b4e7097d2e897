"""What can be checked in a registry without running a solver."""
