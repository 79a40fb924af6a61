"""The side panels and dialogs."""
