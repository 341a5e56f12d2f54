# The oldest systems that the package runs on. CMakeLists.txt says why macOS has to be so new.
c_stdlib:
  - sysroot  # [linux]
  - macosx_deployment_target  # [osx]
c_stdlib_version:
  - "2.17"  # [linux]
  - "13.3"  # [osx]
