"""The geometric procedures of Tumpach and Kán: SRVT, sphere, Frenet frames and Gram."""
