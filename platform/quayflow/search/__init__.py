"""The compiled space-time search and the tables that it reads."""
