std_msgs/Header header
uint32 time_stamp
geometry_msgs/Vector3 angle
geometry_msgs/Vector3 accuracy
SbgEkfStatus status
