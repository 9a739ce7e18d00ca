"""Everything that is read from the store, in the shapes that the API returns. Each view states its bounds."""
