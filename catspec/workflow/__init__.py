"""Work that prices a deal many times: scenarios, uncertainty, locks, diffs and solving."""
