import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Session, Subject } from "@api/lab";
import { lab } from "../../api/clients";
import { connection, endVisit } from "../../state/connection";
import { report } from "../../state/notice";
import { subject, visit } from "../../state/visit";
import { Button } from "../../ui/button";
import { TextField } from "../../ui/fields";
import { Card, Facts, Loaded, Screen } from "../../ui/layout";
import { useLoad } from "../../ui/use_load";
import { when } from "../../words";
import { SubjectForm, SubjectRecord } from "./record";

function SessionNotes({ session }: { session: Session }): JSX.Element {
  const [notes, setNotes] = useState(session.notes);
  const [saved, setSaved] = useState(session.notes);
  async function save(): Promise<void> {
    await lab.updateSession({ session: { id: session.id, notes }, updateMask: { paths: ["notes"] } });
    setSaved(notes);
  }
  const unsaved = useRef<typeof save>();
  unsaved.current = notes === saved ? undefined : save;
  // Going on to another step must not lose what was typed.
  useEffect(() => () => void unsaved.current?.().catch(report), []);
  return (
    <>
      <Facts
        facts={[
          ["Started", when(session.createTime)],
          ["Prosthesis", visit.value?.deviceName],
        ]}
      />
      <TextField label="Notes for the report" lines={5} value={notes} onChange={setNotes} />
      <Button disabled={notes === saved} onPress={save}>
        {notes === saved && notes ? "Notes saved" : "Save notes"}
      </Button>
    </>
  );
}

function SessionCard({ id }: { id: string }): JSX.Element {
  const load = useLoad(() => lab.getSession({ id }), [id]);
  return (
    <Card title="Session">
      <Loaded load={load}>{({ session }) => session && <SessionNotes session={session} />}</Loaded>
    </Card>
  );
}

export function EndVisit(): JSX.Element {
  const link = connection.value;
  const running = link?.commandable.value && link.trial.value !== undefined;
  return (
    <Button confirm={running ? "Yes, and leave the trial running" : undefined} onPress={endVisit}>
      End the visit
    </Button>
  );
}

export function VisitScreen({ wearer }: { wearer: Subject }): JSX.Element {
  const [editing, setEditing] = useState(false);
  const sessionId = visit.value?.sessionId;
  function edited(saved?: Subject): void {
    if (saved) subject.value = saved;
    setEditing(false);
  }
  return (
    <Screen
      title="This visit"
      lead="End it to change the subject or the prosthesis."
      next={sessionId ? "check" : "review"}
      aside={<EndVisit />}
    >
      <div class="columns">
        <Card title="Subject" aside={!editing && <Button onPress={() => setEditing(true)}>Edit</Button>}>
          {editing ? <SubjectForm subject={wearer} onDone={edited} /> : <SubjectRecord subject={wearer} />}
        </Card>
        {sessionId && <SessionCard id={sessionId} />}
      </div>
    </Screen>
  );
}
