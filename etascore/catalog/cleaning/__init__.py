"""From a table as its file has it to clean events, whatever the format was."""
