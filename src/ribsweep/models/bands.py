BANDS = {}
