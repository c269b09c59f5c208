# What the transmitter's switch is doing. Only the sensors' reports prove that it radiates.
string OFF=off
string WARMING=warming
string ON=on
string RESTING=resting   # it reached its longest on-time, and needs an "off" and a rest
string FAULT=fault

string state
string detail
