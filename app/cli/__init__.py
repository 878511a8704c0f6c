"""The etas command. Each module is one command, and a thin call to etascore."""
