format_version: 1
flight:
  altitude_m: 15.0
  speed_mps: 9.0
  motion: multicopter
  delivery: landed
  wind_speed_mps: 0.0
  wind_from_deg: 0.0
  max_airspeed_mps: null
  endurance_s: 220.0
  max_range_m: 5000.0
  follow_ground: true
  home_elevation_m: null
radio:
  bandwidth_hz: 20000000.0
  reference_gain_db: -40.2
  noise_dbm: -91.0
  tx_power_w: 0.05
  data_bytes: 1000000.0
  efficiency: 0.15
  max_rate_bps: 20000000.0
  setup_s: 3.0
  dwell_margin_s: 0.5
hover:
  until_upload: false
  longest_s: 30.0
planner:
  objective: average
  solver: auto
  seed: 3
  time_limit_s: null
ga_paper:
  population: 1000
  generations: 10000
  alpha: 2.0
  selection_threshold: 0.8
  mutation_probability: 0.01
field:
  id_column: ''
  latitude_column: ''
  longitude_column: ''
  x_column: ''
  y_column: ''
  elevation_column: ''
  epsg: null
  sheet: ''
  encoding: ''
safety:
  min_battery_percent: 30.0
  max_home_offset_m: 10.0
bridge:
  system_id: null
  signing_key_file: ''
  state_directory: ''
