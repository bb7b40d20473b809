"""What an aircraft and its camera can do."""

import math

from pydantic import BaseModel, ConfigDict, Field, model_validator

GRAVITY_MPS2 = 9.80665
ALTITUDE_ERROR_M = 20.0
"""Allowed for the altitude hold's lag and the barometer's drift, on top of the clearance."""


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Camera(_Strict):
    across_deg: float = Field(80, ge=10, le=150)
    along_deg: float = Field(50, ge=10, le=150)
    tilt_deg: float = Field(0, ge=0, le=60, description="Forward of straight down")
    stabilised: bool = False
    max_height_m: float = Field(300, gt=0, description="Above this, a road cannot be judged")


class Profile(_Strict):
    name: str = "default"
    speed_mps: float = Field(22, ge=8, le=100)
    bank_deg: float = Field(45, ge=15, le=70)
    turn_efficiency: float = Field(
        0.7, ge=0.3, le=1, description="The rate of turn over that of a turn with no slip; ArduPlane SITL's is 0.7"
    )
    climb_mps: float = Field(3, ge=0.5, le=20)
    sink_mps: float = Field(3, ge=0.5, le=20)
    max_wind_mps: float = Field(10, ge=0)
    endurance_min: float = Field(60, ge=5)
    reserve_percent: float = Field(20, ge=5, le=60)
    height_m: float = Field(120, ge=30)
    clearance_m: float = Field(60, ge=10)
    ceiling_m: float = 500
    radio_reach_km: float | None = Field(None, gt=0)
    hold_s: int = Field(90, ge=30, le=1800, description="How long the aircraft waits for us before it goes home")
    camera: Camera = Camera()

    @model_validator(mode="after")
    def _consistent(self) -> "Profile":
        if self.height_m < self.clearance_m + ALTITUDE_ERROR_M:
            raise ValueError(f"height_m must be at least {ALTITUDE_ERROR_M:.0f} m above clearance_m")
        if self.ceiling_m < self.height_m + ALTITUDE_ERROR_M:
            raise ValueError(f"ceiling_m must be at least {ALTITUDE_ERROR_M:.0f} m above height_m")
        if self.camera.max_height_m < self.height_m + ALTITUDE_ERROR_M:
            raise ValueError(f"camera.max_height_m must be at least {ALTITUDE_ERROR_M:.0f} m above height_m")
        if self.max_wind_mps > 0.75 * self.speed_mps:
            raise ValueError("max_wind_mps must be at most three quarters of speed_mps")
        return self

    @property
    def turn_radius_m(self) -> float:
        return self.speed_mps**2 / (self.turn_efficiency * GRAVITY_MPS2 * math.tan(math.radians(self.bank_deg)))
