"""One server for many people: who may come in, and what they may share."""
