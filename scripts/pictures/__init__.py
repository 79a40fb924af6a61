"""The pictures of the README and the manual, a module a page. See scripts/make_pictures.py."""
