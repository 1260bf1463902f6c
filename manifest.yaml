# The napari plugin. It is copied into the package on install: install again after changing it.
name: seisbayes
display_name: seisbayes
categories: [IO, Visualization]
contributions:
  commands:
    - id: seisbayes.import_seismic
      title: Import seismic…
      python_name: seisbayes_plugin.hosts.napari.commands:import_seismic
    - id: seisbayes.import_horizon
      title: Import horizon…
      python_name: seisbayes_plugin.hosts.napari.commands:import_horizon
    - id: seisbayes.import_well
      title: Import well…
      python_name: seisbayes_plugin.hosts.napari.commands:import_well
    - id: seisbayes.open_project
      title: Open project…
      python_name: seisbayes_plugin.hosts.napari.commands:open_project
    - id: seisbayes.open_example
      title: Open example…
      python_name: seisbayes_plugin.hosts.napari.commands:open_example
    - id: seisbayes.save_project
      title: Save project…
      python_name: seisbayes_plugin.hosts.napari.commands:save_project
    - id: seisbayes.open_result
      title: Open result…
      python_name: seisbayes_plugin.hosts.napari.commands:open_result
    - id: seisbayes.export
      title: Export result…
      python_name: seisbayes_plugin.hosts.napari.commands:export
    - id: seisbayes.tie_wells
      title: Tie wells…
      python_name: seisbayes_plugin.hosts.napari.commands:tie_wells
    - id: seisbayes.invert_volume
      title: Invert a volume…
      python_name: seisbayes_plugin.hosts.napari.commands:invert_volume
    - id: seisbayes.invert_horizon_map
      title: Invert a horizon map…
      python_name: seisbayes_plugin.hosts.napari.commands:invert_horizon_map
    - id: seisbayes.compare_at_wells
      title: Compare at wells
      python_name: seisbayes_plugin.hosts.napari.commands:compare_at_wells
    - id: seisbayes.pay_and_volumes
      title: Pay and volumes
      python_name: seisbayes_plugin.hosts.napari.commands:pay_and_volumes
    - id: seisbayes.volume_wizard
      title: Invert a volume
      python_name: seisbayes_plugin.hosts.napari.commands:volume_wizard
    - id: seisbayes.map_wizard
      title: Invert a horizon map
      python_name: seisbayes_plugin.hosts.napari.commands:map_wizard
    - id: seisbayes.scene
      title: 3D view
      python_name: seisbayes_plugin.hosts.napari.commands:scene
    - id: seisbayes.get_reader
      title: Read seismic, horizons, wells, projects and results
      python_name: seisbayes_plugin.hosts.napari.readers:get_reader
    - id: seisbayes.demo
      title: Small turbidite field
      python_name: seisbayes_plugin.hosts.napari.readers:demo
    - id: seisbayes.field
      title: Turbidite field
      python_name: seisbayes_plugin.hosts.napari.readers:field
  widgets:
    - {command: seisbayes.volume_wizard, display_name: Invert a volume}
    - {command: seisbayes.map_wizard, display_name: Invert a horizon map}
    - {command: seisbayes.scene, display_name: 3D view}
  readers:
    - command: seisbayes.get_reader
      accepts_directories: true
      filename_patterns:
        ["*.sgy", "*.segy", "*.las", "*.yaml", "*.yml", "*.zarr", "*.txt", "*.dat", "*.xyz", "*.csv", "*.xlsx", "*.irap",
         "*.gri", "*.zmap", "*.cps", "*.gxf"]
  sample_data:
    - {key: demo_field, display_name: Small turbidite field, command: seisbayes.demo}
    - {key: full_field, display_name: Turbidite field, command: seisbayes.field}
  submenus:
    - {id: seisbayes/files, label: seisbayes}
    - {id: seisbayes/inversion, label: seisbayes}
  menus:
    napari/file/io_utilities:
      - submenu: seisbayes/files
    napari/layers/data:
      - submenu: seisbayes/inversion
    seisbayes/files:
      - {command: seisbayes.import_seismic, group: 1_import@1}
      - {command: seisbayes.import_horizon, group: 1_import@2}
      - {command: seisbayes.import_well, group: 1_import@3}
      - {command: seisbayes.open_project, group: 2_project@1}
      - {command: seisbayes.open_example, group: 2_project@2}
      - {command: seisbayes.save_project, group: 2_project@3}
      - {command: seisbayes.open_result, group: 3_result@1}
      - {command: seisbayes.export, group: 3_result@2}
    seisbayes/inversion:
      - {command: seisbayes.tie_wells, group: 1_invert@1}
      - {command: seisbayes.invert_volume, group: 1_invert@2}
      - {command: seisbayes.invert_horizon_map, group: 1_invert@3}
      - {command: seisbayes.compare_at_wells, group: 2_judge@1}
      - {command: seisbayes.pay_and_volumes, group: 2_judge@2}
