format_version: 1
home: {latitude: 47.397742, longitude: 8.545594, elevation_m: 488}
sensors:
  - {id: 007, latitude: 47.3979, longitude: 8.5515, elevation_m: 495, data_bytes: 2 MB}
  - {id: mill, latitude: 47.3980, longitude: 8.5461, elevation_m: 489, tx_power_w: 0.05}
  - {id: weir, latitude: 47.3974, longitude: 8.5400, elevation_m: 484, data_bytes: 12000000}
  - {id: barn, latitude: 47.3975, longitude: 8.5450, elevation_m: 487}
