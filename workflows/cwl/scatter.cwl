cwlVersion: v1.2
class: Workflow
label: TransferPEP on a study of many runs
doc: Extracts a compact table from each run, fits one model to all of them, and applies it to each run.
requirements:
  MultipleInputFeatureRequirement: {}
  ScatterFeatureRequirement: {}
  StepInputExpressionRequirement: {}

inputs:
  runs:
    type: File[]
    default: []
    doc: The search results that hold both their targets and their decoys.
  folder_runs:
    type: Directory[]
    default: []
    doc: The same, for idparquet folders.
  target_runs:
    type: File[]
    default: []
    doc: The results of target searches whose decoys were searched separately.
  decoy_runs:
    type: File[]
    default: []
    doc: The decoy search of each of target_runs, in the same order.
  groups:
    type: string[]?
    doc: As TransferPEP's -groups.
  group_proteins:
    type: File?
    doc: The proteins of the selector 'listed'.
  database:
    type: File?
    doc: The searched proteins, as TransferPEP's -database.
  ini:
    type: File?
    doc: Any other parameters, from TransferPEP -write_ini.
  format:
    type: {type: enum, symbols: [idXML, mzid, idparquet]}
    default: idXML

outputs:
  scored:
    type: {type: array, items: [File, Directory]}
    outputSource: [apply/scored, apply_folder/scored, apply_pair/scored]
    linkMerge: merge_flattened
  scored_decoys: {type: {type: array, items: [File, Directory]}, outputSource: apply_pair/scored_decoys}
  tables: {type: "File[]", outputSource: [apply/table, apply_folder/table, apply_pair/table], linkMerge: merge_flattened}
  model: {type: File, outputSource: fit/model}
  summary: {type: File, outputSource: fit/summary}
  report: {type: File, outputSource: fit/report}

steps:
  extract:
    scatter: run
    in:
      run: {source: [runs, folder_runs], linkMerge: merge_flattened}
      groups: groups
      group_proteins: group_proteins
      database: database
      ini: ini
    out: [extract]
    run: &extract
      class: CommandLineTool
      baseCommand: [TransferPEP, -out_extract, extract.parquet]
      inputs:
        run: {type: [File, Directory], inputBinding: {prefix: -in, position: 1}}
        decoys: {type: "File?", inputBinding: {position: 2}}
        groups: {type: "string[]?", inputBinding: {prefix: -groups}}
        group_proteins: {type: "File?", inputBinding: {prefix: -group_proteins}}
        database: {type: "File?", inputBinding: {prefix: -database}}
        ini: {type: "File?", inputBinding: {prefix: -ini}}
      outputs:
        extract: {type: File, outputBinding: {glob: extract.parquet}}

  extract_pair:
    scatter: [run, decoys]
    scatterMethod: dotproduct
    in: {run: target_runs, decoys: decoy_runs, groups: groups, group_proteins: group_proteins, database: database, ini: ini}
    out: [extract]
    run: *extract

  fit:
    in:
      extracts: {source: [extract/extract, extract_pair/extract], linkMerge: merge_flattened}
      database: database
      ini: ini
    out: [model, summary, report]
    run:
      class: CommandLineTool
      baseCommand: [TransferPEP, -out_model, model.json, -out_summary, summary.json, -out_report, report.html]
      inputs:
        extracts: {type: "File[]", inputBinding: {prefix: -in}}
        database: {type: "File?", inputBinding: {prefix: -database}}
        ini: {type: "File?", inputBinding: {prefix: -ini}}
      outputs:
        model: {type: File, outputBinding: {glob: model.json}}
        summary: {type: File, outputBinding: {glob: summary.json}}
        report: {type: File, outputBinding: {glob: report.html}}

  apply:
    scatter: run
    in:
      run: runs
      name: {valueFrom: $(inputs.run.nameroot)}
      model: fit/model
      database: database
      ini: ini
      format: format
    out: [scored, table]
    run: &apply
      class: CommandLineTool
      baseCommand: TransferPEP
      arguments:
        - {prefix: -out, valueFrom: $(inputs.name).scored.$(inputs.format)}
        - {prefix: -out_table, valueFrom: $(inputs.name).psms.tsv}
      inputs:
        run: {type: [File, Directory], inputBinding: {prefix: -in}}
        name: string
        model: {type: File, inputBinding: {prefix: -in_model}}
        database: {type: "File?", inputBinding: {prefix: -database}}
        ini: {type: "File?", inputBinding: {prefix: -ini}}
        format: {type: {type: enum, symbols: [idXML, mzid, idparquet]}}
      outputs:
        scored: {type: [File, Directory], outputBinding: {glob: "*.scored.$(inputs.format)"}}
        table: {type: File, outputBinding: {glob: "*.psms.tsv"}}

  # CWL gives a folder's name only whole.
  apply_folder:
    scatter: run
    in:
      run: folder_runs
      name: {valueFrom: $(inputs.run.basename)}
      model: fit/model
      database: database
      ini: ini
      format: format
    out: [scored, table]
    run: *apply

  # A target search and its decoy search compete for each spectrum, so one job must see both.
  apply_pair:
    scatter: [run, decoys]
    scatterMethod: dotproduct
    in: {run: target_runs, decoys: decoy_runs, model: fit/model, database: database, ini: ini, format: format}
    out: [scored, scored_decoys, table]
    run:
      class: CommandLineTool
      baseCommand: TransferPEP
      arguments:
        - {prefix: -out_table, valueFrom: $(inputs.run.nameroot).psms.tsv}
        - {prefix: -out, valueFrom: $(inputs.run.nameroot).scored.$(inputs.format), position: 3}
        - {valueFrom: $(inputs.decoys.nameroot).scored_decoys.$(inputs.format), position: 4}
      inputs:
        run: {type: File, inputBinding: {prefix: -in, position: 1}}
        decoys: {type: File, inputBinding: {position: 2}}
        model: {type: File, inputBinding: {prefix: -in_model}}
        database: {type: "File?", inputBinding: {prefix: -database}}
        ini: {type: "File?", inputBinding: {prefix: -ini}}
        format: {type: {type: enum, symbols: [idXML, mzid, idparquet]}}
      outputs:
        scored: {type: [File, Directory], outputBinding: {glob: "*.scored.$(inputs.format)"}}
        scored_decoys: {type: [File, Directory], outputBinding: {glob: "*.scored_decoys.$(inputs.format)"}}
        table: {type: File, outputBinding: {glob: "*.psms.tsv"}}
