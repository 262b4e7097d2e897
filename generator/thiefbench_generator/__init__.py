"""Searches, assessments, features and campaigns. Internal: users import `thiefbench`."""
