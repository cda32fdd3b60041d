uint64 timestamp
float32 roll_body
float32 pitch_body
float32 yaw_body
float32 yaw_sp_move_rate
float32[4] q_d
float32[3] thrust_body
