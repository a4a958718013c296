"""Announcements to the users of an index. Each is worded from the log as it stood then, so its text never changes."""
