uint8[2] head
IMUState imu_state
uint32 tick
