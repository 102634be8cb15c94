# Settings for the nodes (params_file:=) and for the command (--config).
# Each line shows a default. A line that you uncomment wins over any preset.
/**:
  ros__parameters:
    format_version: 1

    # flight.altitude_m: 30                 # Hover height above home
    # flight.speed_mps: 8                   # Ground speed between sensors
    # flight.motion: multicopter            # Leg times: the paper's constant speed, or as the autopilot flies
    # flight.delivery: landed               # Ages end at touchdown, or on arriving above home
    # flight.wind_speed_mps: 0              # Wind speed at hover height
    # flight.wind_from_deg: 0               # Where the wind comes from, clockwise from true north
    # flight.max_airspeed_mps: none         # Top airspeed; none takes that of the autopilot's simulated quadcopter
    # flight.endurance_s: none              # Usable time of one battery; none plans a single flight
    # flight.max_range_m: 5000              # A sensor farther than this from home is refused
    # flight.follow_ground: false           # Hover at the altitude above each sensor's own ground
    # flight.home_elevation_m: none         # Ground elevation at home, in the datum of the field's elevations
    # flight.min_clearance_m: none          # Least height above the ground; none is 15, or the altitude if that is lower
    # flight.max_height_m: none             # Greatest height above known ground, else above home
    # flight.fence_file: ""                 # File of keep-in and keep-out zones
    # flight.fence_margin_m: 10             # How far the route keeps from any fence
    # flight.terrain_file: ""               # Elevation model, such as a GeoTIFF
    # flight.terrain_unit: auto             # Unit of that model's heights; auto takes its own word
    # flight.drag_per_s: none               # Drag in m/s² for each m/s of airspeed; none follows from the top airspeed
    # flight.landing_offset_s: 0            # Added to the predicted time of a landing

    # radio.bandwidth_hz: 5000000           # Channel bandwidth, B
    # radio.reference_gain_db: -60          # Channel gain at 1 m, β
    # radio.noise_dbm: -110                 # Noise power, σ²
    # radio.tx_power_w: 0.1                 # Transmit power of a sensor that gives none, P
    # radio.data_bytes: 1000000             # Data held by a sensor that gives no size
    # radio.efficiency: 1                   # Share of the Shannon rate that the radio reaches
    # radio.max_rate_bps: none              # The radio's own top rate
    # radio.setup_s: 0                      # Time to set up the link at each sensor
    # radio.dwell_margin_s: 0               # Time added to every dwell
    # radio.range_m: none                   # Straight-line reach of a sensor that gives none
    # radio.range_margin_m: 5               # How far inside the range the plan keeps
    # radio.while_moving: true              # Upload in passing; false uploads only at rest

    # hover.until_upload: false             # Hover until the radio driver reports the upload
    # hover.longest_s: 30                   # Longest wait for an upload to be reported

    # planner.objective: average            # The age to minimise
    # planner.solver: auto                  # How the order is found
    # planner.seed: 0                       # Fixes every random choice
    # planner.time_limit_s: none            # Time for the search; with none it stops by itself

    # ga_paper.population: 1000             # Orders kept, Nc
    # ga_paper.generations: 10000           # Generations, Ng
    # ga_paper.alpha: 2                     # Exponent of the fitness, α
    # ga_paper.selection_threshold: 0.8     # Fitness that a parent needs, γc
    # ga_paper.mutation_probability: 0.01   # Chance of a mutation, γm

    # field.id_column: ""                   # Column of the ids
    # field.latitude_column: ""             # Column of the latitudes
    # field.longitude_column: ""            # Column of the longitudes
    # field.x_column: ""                    # Column of the metres east, or the easting
    # field.y_column: ""                    # Column of the metres north, or the northing
    # field.elevation_column: ""            # Column of the ground elevations, in metres
    # field.epsg: none                      # EPSG code of projected coordinates
    # field.sheet: ""                       # Worksheet or layer that holds the sensors
    # field.encoding: ""                    # Text encoding, such as cp1251
    # field.address_column: ""              # Column of the addresses, for the collector

    # safety.min_battery_percent: 40        # Charge needed to start; 0 turns the battery check off
    # safety.max_home_offset_m: 10          # How far the vehicle may stand from the plan's home
    # safety.min_battery_voltage_v: none    # Voltage needed to start; none leaves it unchecked

    # bridge.system_id: none                # MAVLink system id of the vehicle; none takes the only one on the link
    # bridge.signing_key_file: ""           # File with the MAVLink 2 signing key
    # bridge.state_directory: ""            # Folder for logs and saved progress; empty is ~/.local/state/aoi_planner

    # collector.url: ""                     # Where to GET a sensor's data, with {id} or {address}
    # collector.command: ""                 # Or a program that prints it, with {id} or {address}
    # collector.directory: ""               # Folder for the data; empty is data in the state directory
    # collector.max_bytes: 4000000000       # A sensor's answer is given up beyond this
