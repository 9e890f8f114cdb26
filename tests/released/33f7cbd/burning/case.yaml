format: 1
base_mva: 100.0
period_hours: 12.0
lost_load_cost: 1000.0
