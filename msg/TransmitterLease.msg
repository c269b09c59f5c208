# Permission to transmit for a short time. Without a renewal the transmitter goes off.
builtin_interfaces/Time stamp
float64 duration_s   # from the stamp; 0 switches off at once. The GPIO node grants at most 0.4 s.
