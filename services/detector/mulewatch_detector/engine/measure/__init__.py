"""Step one: named facts, each with the payments that it comes from. Nothing here holds a weight or a sentence."""
