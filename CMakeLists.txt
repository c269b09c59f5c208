cmake_minimum_required(VERSION 3.20)
project(wrsn_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

find_package(Python3 REQUIRED COMPONENTS Interpreter)

# Set `result` to a line on the libraries that are too old to `run` or to `build` with, or to nothing.
function(find_old_libraries purpose result)
  execute_process(COMMAND "${Python3_EXECUTABLE}" "${CMAKE_CURRENT_SOURCE_DIR}/${PROJECT_NAME}/libraries.py" ${purpose}
                  ERROR_VARIABLE problem ERROR_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE status)
  if(status EQUAL 0)
    set(problem "")
  endif()
  set(${result} "${problem}" PARENT_SCOPE)
endfunction()

# Only a warning, since the messages are of use without the nodes.
find_old_libraries(run old_libraries)
if(old_libraries)
  message(WARNING "The messages are built, but the nodes need newer libraries: ${old_libraries}")
endif()

# For ./run, whose wheels serve Python alone. Not every distribution is known to allow it.
option(WRSN_QUICK "Leave out the messages for C++, and compile each library in one piece" OFF)
if(WRSN_QUICK)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

if(WRSN_QUICK)
  foreach(library c fastrtps_c introspection_c)
    set_target_properties(${PROJECT_NAME}__rosidl_typesupport_${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endif()

# rosidl has claimed the Python package of this name, so the sources are added to it, over its empty __init__.py.
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${PYTHON_INSTALL_DIR}" PATTERN "__pycache__" EXCLUDE
        PATTERN "_compiled_*" EXCLUDE)
install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

# The search's inner loops. If they cannot be compiled the build goes on, and says what is lost.
option(WRSN_KERNELS "Compile the kernels" ON)
find_old_libraries(build old_cython)
if(WRSN_KERNELS AND old_cython)
  message(WARNING "The search is not compiled until you run `wrsn compile`, because ${old_cython}")
elseif(WRSN_KERNELS)
  set(kernels "${CMAKE_CURRENT_BINARY_DIR}/kernels")
  file(MAKE_DIRECTORY "${kernels}")
  add_custom_target(kernels ALL VERBATIM
                    COMMAND Python3::Interpreter "${CMAKE_CURRENT_SOURCE_DIR}/${PROJECT_NAME}/kernels/build.py" "${kernels}")
  install(DIRECTORY "${kernels}" DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
endif()

function(add_program name module)
  set(program "${CMAKE_CURRENT_BINARY_DIR}/programs/${name}")
  configure_file(scripts/program.in "${program}" @ONLY FILE_PERMISSIONS
                 OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${program}" DESTINATION lib/${PROJECT_NAME})
endfunction()

foreach(node planner executor monitor simulator transmitter access_point)
  add_program(${node} nodes.${node})
endforeach()
add_program(wrsn cli.main)
install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/programs/wrsn" DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" TIMEOUT 5400
                        ENV "WRSN_KERNELS=${kernels}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
