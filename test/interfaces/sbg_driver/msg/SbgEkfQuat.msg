std_msgs/Header header
uint32 time_stamp
geometry_msgs/Quaternion quaternion
geometry_msgs/Vector3 accuracy
SbgEkfStatus status
