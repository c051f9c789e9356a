# Written by `nemsim calibrate`. calibration.csv, beside it, says how near each target it comes.
format: 1
extends: ../market.yaml
name: Format 1 to calibrate
calibrated_to: the base prices of NSW1 for Jan25 in targets.csv
regions:
  NSW1:
    bidding:
      markup:
        steps: {'2024-12-31': 1.0, '2025-01-01': 1.473, '2025-02-01': 1.0}
      withheld:
        steps: {'2024-12-31': 0.0}
      cost_scale:
        steps: {'2024-12-31': 1.0, '2025-01-01': 1.138, '2025-02-01': 1.0}
