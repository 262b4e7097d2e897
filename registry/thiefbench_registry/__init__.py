"""Records, their store, releases, queries and exports. Internal: users import `thiefbench`."""
