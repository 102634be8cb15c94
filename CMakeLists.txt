# Messages need CMake, so colcon builds from here. setup.py serves pip, without ROS.
cmake_minimum_required(VERSION 3.19)
project(aoi_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(diagnostic_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES diagnostic_msgs std_msgs)

function(add_program name module)
  set(program "${CMAKE_CURRENT_BINARY_DIR}/programs/${name}")
  file(WRITE "${program}" "#!/usr/bin/env python3
import signal
import sys

signal.signal(signal.SIGINT, signal.SIG_DFL)  # No traceback for a Ctrl-C during the imports.
from aoi_planner.${module} import main

sys.exit(main())
")
  # With --symlink-install this very file is run.
  file(CHMOD "${program}"
    PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  foreach(destination "lib/${PROJECT_NAME}" ${ARGN})
    install(PROGRAMS "${program}" DESTINATION "${destination}")
  endforeach()
endfunction()

add_program(aoi-planner cli.main bin)
foreach(node map_node planner_node bridge_node collector_node sensor_node operator_node)
  add_program(${node} nodes.${node})
endforeach()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

# For `colcon test`: quick tests that compile no solver. scripts/test runs them all.
if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  foreach(tests field model settings nodes/test_installed.py)
    get_filename_component(name "${tests}" NAME_WE)
    # PYTHONPATH, because Humble's pytest does not read it from pyproject.toml.
    ament_add_pytest_test(${name} "test/${tests}" TIMEOUT 600
      ENV PYTEST_ADDOPTS=--require-ros
      APPEND_ENV "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/test")
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# The library joins the generated messages in one Python package, and replaces its empty __init__.py.
# So this comes last: from Lyrical on, ament_package() is what installs the generated files.
install(DIRECTORY aoi_planner/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN __pycache__ EXCLUDE)
