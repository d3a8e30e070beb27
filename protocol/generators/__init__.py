"""What is generated from the message definitions: the board's codec, a DBC file and the docs' tables."""
