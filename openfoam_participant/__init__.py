"""A participant that drives stock OpenFOAM through its externalCoupled file handshake."""
