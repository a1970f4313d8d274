"""What is done to published versions: approving them, and telling when they are out of date."""
