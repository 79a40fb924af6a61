"""The Shared space tab."""
