cwlVersion: "v1.2"
class: "CommandLineTool"
label: "MixturePEP 0.2.0"
doc: "Rescores identifications and estimates their error probabilities, with or without decoys."
baseCommand: "MixturePEP"
inputs:
  in:
    type: "File[]?"
    doc: "Search results, not yet filtered with or without decoys: idXML, idparquet, mzIdentML, pepXML, Mascot .dat, mzTab, Percolator .pin or a table, plain or compressed. Several files are estimated together, as one study."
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
  model:
    type: ["null", {"type": "enum", "symbols": ["auto", "parametric", "semisupervised", "semiparametric", "components", "adaptive"]}]
    doc: "How correct and incorrect scores are modelled. The default, auto, picks a model that suits the input, and the log says which. The model parametric needs no decoys; semisupervised is the same model, but also learns from decoys. The models semiparametric and components let the scores take any shape. The model adaptive first learns a better score from the file's other values, and usually finds the most."
    default: "auto"
    inputBinding:
      prefix: "-model"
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
  coefficients:
    type: "string[]?"
    doc: "Rank the hits by a weighted sum of the file's values (a fixed discriminant), in place of a single score. Write each term as NAME=WEIGHT, or NAME@CHARGE=WEIGHT for one charge, such as xcorr=1.5 deltacn=4 intercept=-3."
    inputBinding:
      prefix: "-coefficients"
  factors:
    type: "string[]?"
    doc: "What counts as evidence besides the score, where the file has it: the number of enzymatic termini, the missed cleavages and the precursor mass error. Choose none for the score alone."
    default: ["termini", "missed_cleavages", "mass_error"]
    inputBinding:
      prefix: "-factors"
  incorrect:
    type: ["null", {"type": "enum", "symbols": ["auto", "gamma", "gumbel"]}]
    doc: "For the models parametric and semisupervised: the distribution of incorrect scores. The choice auto takes the one that fits better."
    default: "auto"
    inputBinding:
      prefix: "-incorrect"
  keep_scale:
    type: "boolean?"
    doc: "For the models parametric and semisupervised: do not compress a long tail of good scores, even if that fits better."
    default: false
    inputBinding:
      prefix: "-keep_scale"
  features:
    type: "string[]?"
    doc: "For the model adaptive: learn only from these scores or columns. Leave it empty to use all that are safe."
    inputBinding:
      prefix: "-features"
  skip_features:
    type: "string[]?"
    doc: "For the model adaptive: do not learn from these scores or columns."
    inputBinding:
      prefix: "-skip_features"
  top_hits:
    type: "int?"
    doc: "For the model adaptive: how many of each spectrum's best hits are ranked anew."
    default: 5
    inputBinding:
      prefix: "-top_hits"
  min_psms:
    type: "int?"
    doc: "A charge with fewer target PSMs than this is fitted together with a neighbouring charge."
    default: 300
    inputBinding:
      prefix: "-min_psms"
  q_from:
    type: ["null", {"type": "enum", "symbols": ["auto", "pep", "decoys"]}]
    doc: "Whether a q-value is the mean PEP of the accepted PSMs, or comes from counting decoys. The choice auto counts decoys only for the model adaptive, and only if at least 500 PSMs are correct."
    default: "auto"
    inputBinding:
      prefix: "-q_from"
  decoy_ratio:
    type: "double?"
    doc: "The number of decoy sequences searched for each target sequence."
    default: 1.0
    inputBinding:
      prefix: "-decoy_ratio"
  bootstrap:
    type: "int?"
    doc: "How often each fit is repeated on resampled PSMs, to show in the summary and the report how stable the fit is. 0 skips this."
    default: 100
    inputBinding:
      prefix: "-bootstrap"
  seed:
    type: "int?"
    doc: "The seed of the random numbers for the cross-validation and the bootstrap. Do not pick the seed that accepts the most."
    default: 1
    inputBinding:
      prefix: "-seed"
  columns:
    type: "string[]?"
    doc: "For a table of unknown layout: which column holds what, each as ROLE=HEADER, such as peptide=Sequence."
    inputBinding:
      prefix: "-columns"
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
  log_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.log)"
