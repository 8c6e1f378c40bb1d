# How faults develop in each element of the multiprocessor. To change that, copy this file and
# name the copy as `model:` in a study. docs/multiprocessor.md explains every key.
#
# A graph starts in `sound`. On entering a state, one of its transitions is drawn by `probability`
# and taken after `delay` (a mean; exponential unless `law` says otherwise), or at `rate`.
# A transition with `when` waits for that event instead. `effects` say what a state does.
description: three voted processors and their memory, with faults that spread through the program

params:
  processor_rate: {default: 1e-3, meaning: permanent faults of one processor}
  memory_rate: {default: 1e-3, meaning: "permanent faults of one memory module, whatever its width"}
  mechanism_rate:
    default: processor_rate / 1000
    meaning: permanent faults of one voter, comparator, multiplexer, watchdog or checker
  transient_ratio: {default: 10, unit: 1, min: 0, meaning: transient faults per permanent fault}
  control_share:
    {default: 0.1, unit: 1, min: 0, max: 1, meaning: share of memory faults in the control logic}
  latency: {default: 1 ms, meaning: mean time for a fault in a processor to show}
  harmless_share:
    default: 0.5
    unit: 1
    min: 0
    max: 1
    meaning: share of processor transients, corrupt reads and cell upsets that leave no trace
  break_share:
    default: 0.5
    unit: 1
    min: 0
    max: 1
    meaning: share of a processor's other transients and corrupt reads that break its computation

elements:
  processor:
    permanent:
      transitions:
        sound -> latent: {rate: processor_rate}
        latent -> failed: {delay: latency}
      effects: {failed: down}
    transient:
      transitions:
        sound -> potential: [{rate: transient_ratio * processor_rate}, {when: corrupt_read}]
        sound -> broken: {when: false_alarm}
        potential -> sound: {probability: harmless_share}
        potential -> latent: {probability: 1 - harmless_share}
        latent -> broken: {probability: break_share, delay: latency}
        latent -> active: {probability: 1 - break_share, delay: latency}
        broken -> sound: {when: restart}
        active -> spoiling_result: {probability: 0.5}
        active -> spoiling_address: {probability: 0.5}
        spoiling_result -> passive: {delay: tick, law: fixed}
        spoiling_address -> passive: {delay: tick, law: fixed}
        passive -> sound: {probability: 0.5}
        passive -> active: {probability: 0.5, delay: latency}
      effects: {broken: down, spoiling_result: wrong_result, spoiling_address: wrong_address}

  # A module holds many faults at once: each runs its own copy of the graph, at its own cell.
  memory:
    permanent:
      transitions:
        sound -> potential: {rate: memory_rate}
        potential -> control_failed: {probability: control_share}
        potential -> cell_fault: {probability: 1 - control_share}
        cell_fault -> stuck_latent: {probability: 0.5}
        cell_fault -> stuck_active: {probability: 0.5}
        stuck_latent -> stuck_active: {when: rewrite, probability: 0.5}
      effects: {control_failed: down, stuck_active: wrong_bit}
    transient:
      transitions:
        sound -> potential: {rate: transient_ratio * memory_rate}
        potential -> control_upset: {probability: control_share}
        potential -> cell_fault: {probability: 1 - control_share}
        control_upset -> sound: {when: access}
        cell_fault -> sound: {probability: harmless_share}
        cell_fault -> cell_upset: {probability: 1 - harmless_share}
        cell_upset -> sound: {when: rewrite}
      effects: {control_upset: wrong_access, cell_upset: wrong_bit}

  voter: &mechanism
    permanent:
      transitions:
        sound -> failed: {rate: mechanism_rate}
      effects: {failed: down}
    transient:
      transitions:
        sound -> upset: {rate: transient_ratio * mechanism_rate}
        upset -> sound: {when: access}
      effects: {upset: wrong_bit}
  comparator: *mechanism
  multiplexer: *mechanism
  watchdog: *mechanism
  checker: *mechanism
