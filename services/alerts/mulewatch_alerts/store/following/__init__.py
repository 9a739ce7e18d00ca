"""What investigators have asked to be followed: accounts, payments and the watch-list."""
