set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} myoloop/v1/*.proto)

foreach(proto IN LISTS protos)
  string(REPLACE ".proto" "" stem ${generated}/${proto})
  set(outputs ${stem}.pb.cc ${stem}.pb.h)
  set(plugin "")
  if(proto MATCHES "_service")
    list(APPEND outputs ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
    list(APPEND service_sources ${stem}.pb.cc ${stem}.grpc.pb.cc)
    set(plugin --grpc_out=${generated} --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
  else()
    list(APPEND message_sources ${stem}.pb.cc)
  endif()
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${generated} ${plugin} ${proto}
    DEPENDS ${proto}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endforeach()

# Message types and what goes with them, without gRPC: all that core and storage may see.
set(message_support support/digest.cpp support/identity.cpp support/model_pieces.cpp support/paging.cpp
                    support/running_digest.cpp)
add_library(myoloop_messages STATIC ${message_sources} ${message_support})
target_include_directories(myoloop_messages PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(myoloop_messages SYSTEM PUBLIC ${generated})
target_link_libraries(myoloop_messages PUBLIC protobuf::libprotobuf Threads::Threads PRIVATE OpenSSL::Crypto)
set_source_files_properties(support/identity.cpp PROPERTIES COMPILE_DEFINITIONS MYOLOOP_VERSION="${PROJECT_VERSION}")

file(GLOB rpc_support CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} support/*.cpp)
list(REMOVE_ITEM rpc_support ${message_support})
add_library(myoloop_rpc STATIC ${service_sources} ${rpc_support})
target_link_libraries(myoloop_rpc PUBLIC myoloop_messages gRPC::grpc++ PRIVATE gRPC::grpc++_reflection OpenSSL::Crypto)
target_link_libraries(myoloop_rpc PRIVATE PkgConfig::systemd)
# Service stubs are glue; optimising them costs build time and buys nothing.
set_source_files_properties(${service_sources} PROPERTIES COMPILE_OPTIONS -Og)
