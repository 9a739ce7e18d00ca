"""Who may do what: users, tokens, sessions and sign-in links. No secret is stored as it is."""
