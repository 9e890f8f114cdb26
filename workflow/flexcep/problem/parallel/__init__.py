"""How rounds are shared among ranks: what each does, who gets which days, and the messages."""
