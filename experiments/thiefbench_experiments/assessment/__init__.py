"""The independent runs behind a ranking, and the statistics that judge them."""
