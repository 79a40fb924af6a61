"""The Curves tab: mean and spread by condition."""
