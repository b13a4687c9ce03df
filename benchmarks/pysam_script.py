"""What an analyst would write with pandas and PySAM. Its arguments are those of `main`."""

import sys
from pathlib import Path

import pandas as pd
from PySAM import MhkWave

LOSSES = ("array_spacing", "resource_overprediction", "transmission", "downtime", "additional")


def mean_power(sea: pd.DataFrame, matrix: list[list[float]]) -> float:
    model, rated = MhkWave.new(), max(max(row[1:]) for row in matrix[1:])
    stamps = ("year", "month", "day", "hour", "minute")
    model.MHKWave.assign(
        {
            "wave_resource_model_choice": 1,
            "wave_power_matrix": matrix,
            "significant_wave_height": sea["hm0"].tolist(),
            "energy_period": sea["te"].tolist(),
            "number_records": len(sea),
            "number_hours": 3 * len(sea),
            "number_devices": 1,
            "system_capacity": rated,
            "device_rated_power": rated,
            **{part: getattr(sea["time"].dt, part).tolist() for part in stamps},
            **{f"loss_{loss}": 0 for loss in LOSSES},
        }
    )
    model.execute()
    return float(model.Outputs.device_average_power)


def main(sites: str, matrices: str, output: str) -> None:
    grids = {
        path.stem: pd.read_csv(path, header=None).apply(pd.to_numeric, errors="coerce").fillna(0)
        for path in sorted(Path(matrices).glob("*.csv"))
    }
    rows = []
    for path in sorted(Path(sites).glob("*.csv")):
        sea = pd.read_csv(path, parse_dates=["time"])
        rows += [
            (path.stem, name, mean_power(sea, at.values.tolist())) for name, at in grids.items()
        ]
    pd.DataFrame(rows, columns=["site", "device", "mean_power_kw"]).to_csv(output, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
