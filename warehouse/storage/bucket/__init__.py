"""A warehouse in object storage, which floorline reads through a cache on the local disk."""
