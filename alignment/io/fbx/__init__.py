"""Reading FBX through ufbx, and writing it record by record."""
