"""All of Instep that talks to a person."""
