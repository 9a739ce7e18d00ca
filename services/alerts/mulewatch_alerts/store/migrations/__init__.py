"""Alembic's migrations. They run whenever the database is opened; a released one is never edited."""
