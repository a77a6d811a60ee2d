cwlVersion: "v1.2"
class: "CommandLineTool"
label: "TransferPEP 0.2.0"
doc: "Estimates how far to trust each identification in a small group, such as a rare modification."
baseCommand: "TransferPEP"
inputs:
  in:
    type: "File[]?"
    doc: "Search results, not yet filtered and with their decoys: idXML, idparquet, mzIdentML, pepXML, Mascot .dat, mzTab, Percolator .pin or a table, plain or compressed. Several files are estimated together, as one study."
    inputBinding:
      prefix: "-in"
  in_list:
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    doc: "Any list of files and idparquet folders, in place of 'in'."
    inputBinding:
      prefix: "-in"
  out:
    type: "string[]?"
    doc: "The same identifications with their posterior error probabilities (PEPs) and q-values; nothing is filtered out. Give one file for each input, or one idXML or idparquet for all."
    inputBinding:
      prefix: "-out"
  out_table:
    type: "string?"
    doc: "A table with each spectrum's best hit and its results."
    inputBinding:
      prefix: "-out_table"
  out_summary:
    type: "string?"
    doc: "The counts, parameters, fits and warnings, for scripts."
    inputBinding:
      prefix: "-out_summary"
  out_report:
    type: "string?"
    doc: "A web page that shows whether to trust the result."
    inputBinding:
      prefix: "-out_report"
  groups:
    type: "string[]?"
    doc: "The groups that get an FDR of their own, each as NAME=SELECTOR, such as phospho=mod:Phospho or variant=protein:VAR_. The selectors are mod:NAME[@SITES], protein:TEXT, any_protein:TEXT, description:TEXT, listed, shift:100..200, charge:4.., missed:2.., length:..8, peptide:REGEX and meta:KEY=VALUE. each:mod makes one group for each variable modification, and each:shift, each:charge and each:meta:KEY work alike. Join selectors with &, and negate one with !. All other hits form the group 'rest'."
    default: ["each:mod"]
    inputBinding:
      prefix: "-groups"
  group_proteins:
    type: "File?"
    doc: "The proteins of the selector 'listed': a FASTA file, or one accession on each line."
    inputBinding:
      prefix: "-group_proteins"
  database:
    type: "File?"
    doc: "The FASTA file that was searched, with or without decoys. Give it if a group is defined by proteins: it reveals more look-alikes, and supplies the descriptions for the selector 'description:'."
    inputBinding:
      prefix: "-database"
  lookalikes:
    type: ["null", {"type": "enum", "symbols": ["count", "flag", "off"]}]
    doc: "What to do about look-alikes: ordinary peptides that pass for variants, mostly through a modification that was not searched for. They are sought in groups that are defined by proteins. The choice count puts their risk into the PEP and q-value, flag only marks the hits, and off does not look."
    default: "count"
    inputBinding:
      prefix: "-lookalikes"
  method:
    type: ["null", {"type": "enum", "symbols": ["auto", "transfer", "separate", "combined", "transferred_fdr", "separate_fdr", "global_fdr"]}]
    doc: "How the error rates are estimated. Keep auto, which is made for small groups, unless you compare methods. The methods transfer, separate and combined give PEPs as published. The methods that end in _fdr count decoys, and give q-values only."
    default: "auto"
    inputBinding:
      prefix: "-method"
  score:
    type: "string?"
    doc: "The name of the score or column that ranks the hits. Leave it empty to let the tool choose; the log names the choice."
    inputBinding:
      prefix: "-score"
  score_direction:
    type: ["null", {"type": "enum", "symbols": ["auto", "higher", "lower"]}]
    doc: "Whether a higher or a lower score is better. Set it only if the file does not say, or says it wrongly."
    default: "auto"
    inputBinding:
      prefix: "-score_direction"
  decoy_string:
    type: "string?"
    doc: "The text that marks a decoy protein's accession, such as DECOY_. Leave it empty to go by the file's decoy labels or, if there are none, by the usual tags."
    inputBinding:
      prefix: "-decoy_string"
  chimeric:
    type: "boolean?"
    doc: "Keep each of a spectrum's peptides, and not only its best hit. Use it only if the engine searched for co-isolated peptides, as Sage's chimera option, MSFragger's DDA+ mode and CHIMERYS do."
    default: false
    inputBinding:
      prefix: "-chimeric"
  level:
    type: ["null", {"type": "enum", "symbols": ["psm", "peptide"]}]
    doc: "Whether the main score and the log's table are about peptide-spectrum matches (psm) or peptides. The results of both are always written."
    default: "psm"
    inputBinding:
      prefix: "-level"
  main_score:
    type: ["null", {"type": "enum", "symbols": ["q-value", "pep", "keep"]}]
    doc: "Which result becomes the main score, the one that IDFilter cuts on. Choose pep if protein inference follows. The choice keep leaves the input's main score in place."
    default: "q-value"
    inputBinding:
      prefix: "-main_score"
  fdr:
    type: "double?"
    doc: "The false discovery rate (FDR) at which the log, summary and report count identifications; 0.01 is 1 %. It filters nothing out."
    default: 0.01
    inputBinding:
      prefix: "-fdr"
  decoy_ratio:
    type: "double?"
    doc: "The number of decoy sequences searched for each target sequence."
    default: 1.0
    inputBinding:
      prefix: "-decoy_ratio"
  plus_one:
    type: "boolean?"
    doc: "Count (decoys + 1) / targets instead of decoys / targets, in the global q-value and the _fdr methods."
    default: false
    inputBinding:
      prefix: "-plus_one"
  case:
    type: ["null", {"type": "enum", "symbols": ["auto", "1", "2", "3", "4"]}]
    doc: "For -method transfer: which scores the group gets a distribution of its own for. 1 is none, 2 the incorrect, 3 the correct, and 4 both. By default a test chooses."
    default: "auto"
    inputBinding:
      prefix: "-case"
  bandwidth:
    type: "double?"
    doc: "For -method transfer, separate and combined: how much the distribution of correct scores is smoothed (the kernel bandwidth). With 0 the tool chooses."
    default: 0.0
    inputBinding:
      prefix: "-bandwidth"
  columns:
    type: "string[]?"
    doc: "For a table of unknown layout: which column holds what, each as ROLE=HEADER, such as peptide=Sequence."
    inputBinding:
      prefix: "-columns"
  in_model:
    type: "File?"
    doc: "A model from -out_model, to apply instead of fitting one. The model brings its own score, groups and method."
    inputBinding:
      prefix: "-in_model"
  out_model:
    type: "string?"
    doc: "The fitted model, to apply later with -in_model."
    inputBinding:
      prefix: "-out_model"
  out_extract:
    type: "string?"
    doc: "For a study that is processed in steps: a small file that holds what the fit needs from the inputs. Give all such extracts as -in, with -out_model, to fit the study."
    inputBinding:
      prefix: "-out_extract"
  log:
    type: "string?"
    doc: "File to which the messages of the run are appended."
    inputBinding:
      prefix: "-log"
  debug:
    type: "int?"
    doc: "With 1 or more, the log also gives the parameters, the time of each step and the origin of an error."
    default: 0
    inputBinding:
      prefix: "-debug"
  threads:
    type: "int?"
    doc: "Number of processor cores that the tool may use; 0 means all."
    default: 1
    inputBinding:
      prefix: "-threads"
  no_progress:
    type: "boolean?"
    doc: "Do not report progress."
    default: false
    inputBinding:
      prefix: "-no_progress"
  force:
    type: "boolean?"
    doc: "Accepted as in every OpenMS tool; no check is switched off by it."
    default: false
    inputBinding:
      prefix: "-force"
  test:
    type: "boolean?"
    doc: "Accepted as in every OpenMS tool; results do not depend on it."
    default: false
    inputBinding:
      prefix: "-test"
outputs:
  out_files:
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    outputBinding:
      glob: "$(inputs.out)"
  out_table_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_table)"
  out_summary_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_summary)"
  out_report_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_report)"
  out_model_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_model)"
  out_extract_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_extract)"
  log_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.log)"
