"""Grid expansion planning with flexible large loads."""
