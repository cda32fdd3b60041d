// The limit for any node: takes each Imu and publishes both outputs, with no maths. C on rcl.

#include <signal.h>
#include <stdlib.h>

#include <geometry_msgs/msg/quaternion_stamped.h>
#include <geometry_msgs/msg/vector3_stamped.h>
#include <rcl/rcl.h>
#include <sensor_msgs/msg/imu.h>

#define MUST(call) if ((call) != RCL_RET_OK) abort()

static volatile sig_atomic_t stopped;
static void stop(int number) { stopped = number; }

int main(int argc, const char **argv) {
  signal(SIGTERM, stop);
  rcl_init_options_t options = rcl_get_zero_initialized_init_options();
  rcl_context_t context = rcl_get_zero_initialized_context();
  rcl_node_t node = rcl_get_zero_initialized_node();
  rcl_node_options_t node_options = rcl_node_get_default_options();
  node_options.enable_rosout = false;
  MUST(rcl_init_options_init(&options, rcl_get_default_allocator()));
  MUST(rcl_init(argc, argv, &options, &context));
  MUST(rcl_node_init(&node, "quat_bridge", "", &context, &node_options));

  rcl_publisher_t quaternions = rcl_get_zero_initialized_publisher(), angles = quaternions;
  rcl_subscription_t input = rcl_get_zero_initialized_subscription();
  rcl_publisher_options_t out = rcl_publisher_get_default_options();
  rcl_subscription_options_t in = rcl_subscription_get_default_options();
  out.qos.depth = in.qos.depth = 200;
  MUST(rcl_publisher_init(&quaternions, &node,
    ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, QuaternionStamped), "~/quaternion", &out));
  MUST(rcl_publisher_init(&angles, &node,
    ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, Vector3Stamped), "~/euler", &out));
  MUST(rcl_subscription_init(&input, &node,
    ROSIDL_GET_MSG_TYPE_SUPPORT(sensor_msgs, msg, Imu), "imu", &in));

  rcl_wait_set_t waiting = rcl_get_zero_initialized_wait_set();
  MUST(rcl_wait_set_init(&waiting, 1, 0, 0, 0, 0, 0, &context, rcl_get_default_allocator()));
  sensor_msgs__msg__Imu *imu = sensor_msgs__msg__Imu__create();
  while (!stopped) {
    MUST(rcl_wait_set_clear(&waiting));
    MUST(rcl_wait_set_add_subscription(&waiting, &input, NULL));
    if (rcl_wait(&waiting, RCL_MS_TO_NS(100)) != RCL_RET_OK) continue;
    while (rcl_take(&input, imu, NULL, NULL) == RCL_RET_OK) {
      geometry_msgs__msg__QuaternionStamped quaternion = {imu->header, imu->orientation};
      geometry_msgs__msg__Vector3Stamped euler = {imu->header, imu->angular_velocity};
      MUST(rcl_publish(&quaternions, &quaternion, NULL));
      MUST(rcl_publish(&angles, &euler, NULL));
    }
  }

  // Without this, the next process would inherit a dead port of Fast DDS's shared memory.
  MUST(rcl_wait_set_fini(&waiting));
  MUST(rcl_subscription_fini(&input, &node));
  MUST(rcl_publisher_fini(&angles, &node));
  MUST(rcl_publisher_fini(&quaternions, &node));
  MUST(rcl_node_fini(&node));
  MUST(rcl_shutdown(&context));
  MUST(rcl_context_fini(&context));
}
