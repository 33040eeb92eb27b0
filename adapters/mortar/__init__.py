"""The geometry behind `adapters.transfer`: where the faces of two interfaces overlap."""
