"""The instep command. Only subcommands that draw import Qt."""
