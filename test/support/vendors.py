"""What each device would send for one attitude: roll 10°, pitch 20°, heading 30°, in NED/FRD."""

import numpy as np
from numpy import radians as rad

from support.rotations import rpy

NED, ENU = rpy(10, 20, 30), rpy(10, -20, 60)
GOOD = {"status__solution_mode": 4, "status__attitude_valid": True, "status__heading_valid": True}
ANGLES = {"roll": 10, "pitch": 20, "azimuth": 30}

# By preset: whether the type alone picks it, the type, and the fields.
DEVICES = {
    "px4_attitude": (True, "px4_msgs/VehicleAttitude", {"q": np.roll(NED, 1), "timestamp": 1500}),
    "px4_odometry": (True, "px4_msgs/VehicleOdometry", {"q": np.roll(NED, 1), "pose_frame": 1}),
    "px4_odometry_frd": (
        False, "px4_msgs/VehicleOdometry", {"q": np.roll(rpy(10, 20, -60), 1), "pose_frame": 2}),
    "sbg_euler": (False, "sbg_driver/SbgEkfEuler", {"angle": rad([10, 20, 30]), **GOOD}),
    "sbg_euler_enu": (False, "sbg_driver/SbgEkfEuler", {"angle": rad([10, -20, 60]), **GOOD}),
    "sbg_quat": (False, "sbg_driver/SbgEkfQuat", {"quaternion": NED, **GOOD}),
    "sbg_quat_enu": (False, "sbg_driver/SbgEkfQuat", {"quaternion": ENU, **GOOD}),
    "vectornav_attitude": (
        True, "vectornav_msgs/AttitudeGroup", {"yawpitchroll": (30, 20, 10), "group_fields": 0x02}),
    "vectornav_common": (
        True, "vectornav_msgs/CommonGroup", {"quaternion": NED, "group_fields": 0x10}),
    "novatel_inspva": (True, "novatel_oem7_msgs/INSPVA", {**ANGLES, "status__status": 3}),
    "novatel_inspvax": (True, "novatel_oem7_msgs/INSPVAX", {**ANGLES, "ins_status__status": 7}),
    "xsens_euler": (False, "geometry_msgs/Vector3Stamped", {"vector": (10, -20, 60)}),
    "unitree": (True, "unitree_go/LowState", {"imu_state__quaternion": np.roll(ENU, 1)}),
    "unitree_imu": (True, "unitree_go/IMUState", {"quaternion": np.roll(ENU, 1)}),
    "ublox_navatt": (
        True, "ublox_msgs/NavATT",
        {"roll": 1_000_000, "pitch": 2_000_000, "heading": 3_000_000,
         "acc_roll": 1, "acc_pitch": 1, "acc_heading": 1}),
    "mavros_compass": (False, "std_msgs/Float64", {"data": 30}),
    "jpl": (False, "nav_msgs/Odometry", {"pose__pose__orientation": ENU}),
}  # fmt: skip


def expected(preset):
    return rpy(0, 0, 60) if preset == "mavros_compass" else ENU
