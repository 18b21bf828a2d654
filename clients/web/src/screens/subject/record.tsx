import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { AmputationLevel, AmputationSide, type Subject } from "@api/lab";
import { lab } from "../../api/clients";
import { Button } from "../../ui/button";
import { Select, TextField } from "../../ui/fields";
import { Facts } from "../../ui/layout";

const SIDES: [AmputationSide, string][] = [
  [AmputationSide.UNSPECIFIED, "Not given"],
  [AmputationSide.LEFT, "Left"],
  [AmputationSide.RIGHT, "Right"],
  [AmputationSide.BOTH, "Both"],
  [AmputationSide.NONE, "No amputation"],
];

const LEVELS: [AmputationLevel, string][] = [
  [AmputationLevel.UNSPECIFIED, "Not given"],
  [AmputationLevel.PARTIAL_HAND, "Partial hand"],
  [AmputationLevel.TRANSCARPAL, "Transcarpal"],
  [AmputationLevel.WRIST_DISARTICULATION, "Wrist disarticulation"],
  [AmputationLevel.TRANSRADIAL, "Transradial"],
  [AmputationLevel.ELBOW_DISARTICULATION, "Elbow disarticulation"],
  [AmputationLevel.TRANSHUMERAL, "Transhumeral"],
  [AmputationLevel.SHOULDER_DISARTICULATION, "Shoulder disarticulation"],
];

const EDITED = ["code", "side", "level", "amputation_year", "stump_length_cm", "group", "notes"];

/** Only what is known. */
export function subjectFacts(subject: Subject): [string, string][] {
  const facts: [string, string | 0 | undefined][] = [
    ["Side", subject.side && new Map(SIDES).get(subject.side)],
    ["Level", subject.level && new Map(LEVELS).get(subject.level)],
    ["Amputation", subject.amputationYear && String(subject.amputationYear)],
    ["Residual limb", subject.stumpLengthCm && `${subject.stumpLengthCm} cm`],
    ["Group", subject.group],
  ];
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]));
}

export function SubjectRecord({ subject }: { subject: Subject }): JSX.Element {
  return (
    <>
      <Facts facts={[["Code", subject.code], ...subjectFacts(subject)]} />
      {subject.notes && <p class="notes">{subject.notes}</p>}
    </>
  );
}

interface FormProps {
  /** Absent for a new subject. */
  subject?: Subject;
  suggestedCode?: string;
  onDone: (saved?: Subject) => void;
}

export function SubjectForm({ subject, suggestedCode = "", onDone }: FormProps): JSX.Element {
  const [code, setCode] = useState(subject?.code ?? suggestedCode);
  const [group, setGroup] = useState(subject?.group ?? "");
  const [side, setSide] = useState(subject?.side ?? AmputationSide.UNSPECIFIED);
  const [level, setLevel] = useState(subject?.level ?? AmputationLevel.UNSPECIFIED);
  const [year, setYear] = useState(String(subject?.amputationYear || ""));
  const [length, setLength] = useState(String(subject?.stumpLengthCm || ""));
  const [notes, setNotes] = useState(subject?.notes ?? "");

  const stumpLengthCm = Number(length.replace(",", "."));
  const problem =
    (!code.trim() && "Give a code. Never use the person's name.") ||
    (!/^(\d{4})?$/.test(year.trim()) && "Give the year as four digits, or leave it empty.") ||
    (!(stumpLengthCm >= 0) && "Give the length as a number of centimetres, or leave it empty.");

  async function save(): Promise<void> {
    const record = {
      id: subject?.id,
      code: code.trim(),
      group,
      side,
      level,
      amputationYear: Number(year),
      stumpLengthCm,
      notes,
    };
    const saved = subject
      ? await lab.updateSubject({ subject: record, updateMask: { paths: EDITED } })
      : await lab.createSubject({ subject: record });
    onDone(saved.subject);
  }

  return (
    <>
      <div class="fields two">
        <TextField label="Code" hint="Such as S01" value={code} onChange={setCode} />
        <TextField label="Study group" value={group} onChange={setGroup} />
        <Select label="Side" value={side} options={SIDES} onChange={setSide} />
        <Select label="Level" value={level} options={LEVELS} onChange={setLevel} />
        <TextField label="Year of amputation" numeric value={year} onChange={setYear} />
        <TextField label="Residual limb (cm)" numeric value={length} onChange={setLength} />
      </div>
      <TextField label="Notes" lines={3} value={notes} onChange={setNotes} />
      {problem && <p class="muted">{problem}</p>}
      <div class="row">
        <Button look="primary" disabled={Boolean(problem)} onPress={save}>
          Save subject
        </Button>
        <Button onPress={() => onDone()}>Cancel</Button>
      </div>
    </>
  );
}
