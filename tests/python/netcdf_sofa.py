"""Writes SOFA files variable by variable with netCDF4, in forms that sofar would not allow."""

import netCDF4
import numpy as np

CARTESIAN = {"Type": "cartesian", "Units": "metre"}
DEFAULTS = {
    "Data_SamplingRate": ("I", [48000]),
    "ListenerPosition": ("IC", [[0, 0, 0]], CARTESIAN),
    "SourcePosition": ("IC", [[0, 0, 0]], CARTESIAN),
}


def write_netcdf(path, attributes=None, **variables):
    """Each variable is (axes, values) or (axes, values, attributes). A tuple for values is only a shape."""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "SOFA", "DataType": "FIR"} | (attributes or {}))
        for name, (axes, values, *own) in (DEFAULTS | variables).items():
            is_written = not isinstance(values, tuple)
            for axis, length in zip(axes, np.shape(values) if is_written else values, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, length)
            is_small = not is_written or np.size(values) < 10**7  # Deflating more takes too long.
            variable = file.createVariable(
                name.replace("_", "."), "f8", tuple(axes), zlib=is_small, complevel=1
            )
            variable.setncatts(own[0] if own else {})
            if is_written:
                variable[:] = values
    return path
