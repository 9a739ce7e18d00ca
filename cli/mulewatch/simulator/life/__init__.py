"""What honest people do: who banks here, their lasting habits, and the events that resemble laundering."""
