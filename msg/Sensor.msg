# One ground sensor, or home.

string id

float64 latitude      # Degrees north, WGS 84, on a GEOGRAPHIC map.
float64 longitude     # Degrees east, WGS 84, on a GEOGRAPHIC map.
float64 x             # Metres east, on a METRES map.
float64 y             # Metres north, on a METRES map.
float64 elevation_m   # Of the ground; 0 or NaN if unknown.

float64 data_bytes    # Size of the upload; 0 takes radio.data_bytes.
bool holds_no_data    # Makes a data_bytes of 0 mean zero.
float64 tx_power_w    # 0 takes radio.tx_power_w.
float64 range_m       # Straight-line reach of its radio, height included; 0 takes radio.range_m.
string address        # What the collector reaches it by: {address} in its settings.
