"""The searches: `evolution.py` starts one, by our method in `racing/` or by the paper's."""
