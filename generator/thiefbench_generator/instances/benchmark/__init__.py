"""The 9,720 instances of the 2014 benchmark (Polyakovskiy et al., GECCO 2014), made again."""
