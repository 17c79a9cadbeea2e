"""All drivers learn, with one shared policy."""
