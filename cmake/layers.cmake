set(MYOLOOP_WARNINGS -Wall -Wextra -Wshadow -Wno-missing-field-initializers)
set(MYOLOOP_PRECOMPILED ${PROJECT_SOURCE_DIR}/cmake/precompiled.hpp)

# A layer is a library of every source in the current folder but main.cpp, which becomes PROGRAM.
# Includes are relative to the repository's root; a layer links only what it may use.
function(myoloop_layer name)
  cmake_parse_arguments(ARG "" "PROGRAM" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp)
  add_library(${name} STATIC ${sources})
  target_compile_options(${name} PRIVATE ${MYOLOOP_WARNINGS})
  target_link_libraries(${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  if(ARG_PROGRAM)
    add_executable(${ARG_PROGRAM} main.cpp)
    target_compile_options(${ARG_PROGRAM} PRIVATE ${MYOLOOP_WARNINGS})
    target_link_libraries(${ARG_PROGRAM} PRIVATE ${name} ${ARG_PRIVATE})
  endif()
endfunction()
