#include <bit>
#include <thread>

#include "tests/server/lab_fixture.hpp"

namespace myoloop::test {
namespace {

using enum ErrorCode;
using testing::ElementsAre;
using testing::IsEmpty;

class Upload : public LabFixture {
 protected:
  Records part(std::size_t from, std::size_t to) const { return {records_.begin() + from, records_.begin() + to}; }
  static v1::TrialRecord record(const std::string& text) { return parse<v1::TrialRecord>(text); }
  Error refused(const Records& records) {
    return error_of([&] { upload("t", records); });
  }
  std::uint64_t next_sequence() { return call(&Lab::GetUploadState, "trial_id: 't'").next_sequence(); }

  void expect_stored_whole() {
    const std::vector<v1::RecordingChunk> chunks = download("id: 't'");
    ASSERT_EQ(chunks.size(), records_.size() - 2);
    for (std::size_t index = 0; index < chunks.size(); ++index) {
      ASSERT_TRUE(chunks[index].SerializeAsString() == records_[index + 1].chunk().SerializeAsString()) << index;
    }
    const v1::Recording recording = call(&Lab::GetRecording, "id: 't'").recording();
    EXPECT_EQ(recording.chunk_count(), 360);
    EXPECT_EQ(recording.samples_stored(), 36'000);
    EXPECT_EQ(recording.samples_lost(), 0);
  }

  // 360 chunks, which is more than one batch.
  Records records_ = records_of(synthetic_recording({.hold_s = 4}), "s1");
};

TEST_F(Upload, StoresEveryBit) {
  auto& values = *records_[1].mutable_chunk()->mutable_emg()->mutable_values();
  values[0] = -0.0F;
  values[1] = std::bit_cast<float>(0x7FC01234U);
  values[2] = std::bit_cast<float>(1U);
  const v1::UploadTrialResponse response = upload("t", records_);
  EXPECT_TRUE(response.committed());
  EXPECT_EQ(response.next_sequence(), 362);
  restart();
  expect_stored_whole();
  const v1::Trial trial = call(&Lab::GetTrial, "id: 't'").trial();
  EXPECT_EQ(trial.state(), v1::TRIAL_STATE_COMPLETED);
  EXPECT_EQ(trial.length(), 36'000);
  EXPECT_EQ(trial.protocol().guided_recording().repetitions(), 3);
  EXPECT_THAT(call(&Lab::GetRecording, "id: 't'").recording().labels(), ElementsAre("rest", "hand_close", "hand_open"));
  EXPECT_THAT(query("SELECT protocol || ' ' || origin || ' ' || date(start_time) FROM trials"),
              ElementsAre("guided_recording simulated 2023-11-14"));
}

TEST_F(Upload, IsInvisibleUntilItEndsAndResumesAfterARestart) {
  EXPECT_EQ(next_sequence(), 0);
  EXPECT_FALSE(upload("t", part(0, 50)).committed());
  restart();
  EXPECT_EQ(next_sequence(), 50);
  EXPECT_THAT(call(&Lab::ListTrials).trials(), IsEmpty());
  EXPECT_THAT(call(&Lab::ListRecordings).recordings(), IsEmpty());
  EXPECT_EQ(refusal(&Lab::GetTrial, "id: 't'").code(), kNotFound);
  EXPECT_EQ(error_of([&] { download("id: 't'"); }).code(), kNotFound);
  EXPECT_THAT(refusal(&Lab::DeleteSession, "id: 's1'"), IsError(kFailedPrecondition, "1 unfinished upload"));
  EXPECT_TRUE(upload("t", part(40, records_.size())).committed());
  expect_stored_whole();
}

TEST_F(Upload, ResumesAfterACut) {
  grpc::ClientContext context;
  v1::UploadTrialResponse response;
  const auto writer = lab_->UploadTrial(&context, &response);
  for (const v1::TrialRecord& next : part(0, 300)) {
    v1::UploadTrialRequest request;
    request.set_trial_id("t");
    *request.mutable_record() = next;
    ASSERT_TRUE(writer->Write(request));
  }
  ASSERT_TRUE(eventually([&] { return next_sequence() > 1; }));
  context.TryCancel();
  EXPECT_EQ(writer->Finish().error_code(), grpc::CANCELLED);
  EXPECT_TRUE(upload("t", part(next_sequence(), records_.size())).committed());
  expect_stored_whole();
}

TEST_F(Upload, AttemptsAtOnceOrAgainStoreItOnce) {
  records_.back().mutable_end()->add_results()->set_kind("decoding");
  std::jthread other([&] { EXPECT_TRUE(upload("t", records_).committed()); });
  EXPECT_TRUE(upload("t", records_).committed());
  other.join();
  EXPECT_TRUE(upload("t", records_).committed());
  expect_stored_whole();
  const auto results = call(&Lab::ListResults).results();
  ASSERT_EQ(results.size(), 1);
  EXPECT_EQ(results[0].trial_id(), "t");
  EXPECT_THAT(results[0].id(), testing::StartsWith("result-"));
}

TEST_F(Upload, CountsLostSamplesAndKeepsChunksWithoutSignal) {
  upload("t", {records_[0], records_[1], records_[4], record("sequence: 5 chunk { events { sample: 420 } }"),
               record("sequence: 9 end { state: TRIAL_STATE_INTERRUPTED length: 450 }")});
  const v1::Recording recording = call(&Lab::GetRecording, "id: 't'").recording();
  EXPECT_EQ(recording.samples_stored(), 200);
  EXPECT_EQ(recording.samples_lost(), 250);
  EXPECT_EQ(download("id: 't'").size(), 3);
  EXPECT_THAT(download("id: 't' first_sample: 100 end_sample: 300"), IsEmpty());
  EXPECT_EQ(download("id: 't' first_sample: 99 end_sample: 301").size(), 2);
  EXPECT_EQ(download("id: 't' first_sample: 400").at(0).events_size(), 1);
  EXPECT_THAT(download("id: 't' first_sample: 18446744073709551615"), IsEmpty());
}

TEST_F(Upload, InterruptedEndKeepsRecordsThatTheSenderLost) {
  upload("t", part(0, 6));
  EXPECT_TRUE(upload("t", {record("sequence: 3 end { state: TRIAL_STATE_INTERRUPTED length: 200 }")}).committed());
  EXPECT_EQ(call(&Lab::GetTrial, "id: 't'").trial().length(), 500);
}

TEST_F(Upload, RefusesAnotherTrialUnderTheSameId) {
  call(&Lab::CreateSession, "session { id: 's2' subject_id: 'p1' }");
  upload("t", part(0, 3));
  Records other = part(0, 3);
  other[1].mutable_chunk()->mutable_emg()->set_values(0, 42);
  EXPECT_THAT(refused(other), IsError(kAlreadyExists, "record 1"));
  other[0].mutable_begin()->set_device_id("another");
  EXPECT_THAT(refused(other), IsError(kAlreadyExists, "trial 't' already exists with other content"));
  other[0].mutable_begin()->set_session_id("s2");
  EXPECT_THAT(refused(other), IsError(kAlreadyExists, "in session 's1'"));
  call(&Lab::DeleteTrial, "id: 't'");
  EXPECT_EQ(upload("t", other).next_sequence(), 3);
}

TEST_F(Upload, RefusesABadBeginning) {
  EXPECT_THAT(refused({}), IsError(kInvalidArgument, "no records"));
  EXPECT_THAT(refused(part(1, 3)), IsError(kFailedPrecondition, "has not begun"));
  const std::string signal = "signal { channel_count: 1 rate_hz: 1 } ";
  EXPECT_THAT(refused({record("begin { session_id: 'x' " + signal + "}")}), IsError(kNotFound, "no session 'x'"));
  const std::vector<std::pair<std::string, std::string>> cases{
      {"signal { rate_hz: 1 }", "channels"},
      {"signal { channel_count: 1 rate_hz: nan }", "rate"},
      {"signal { channel_count: 1 rate_hz: 1 origin: 77 }", "SignalOrigin"},
      {signal + "start_time { seconds: 999999999999999 }", "years"},
      {signal + "id: 'u'", "another trial"}};
  for (const auto& [fields, words] : cases) {
    EXPECT_THAT(refused({record("begin { session_id: 's1' " + fields + " }")}), IsError(kInvalidArgument, words));
  }
  EXPECT_EQ(next_sequence(), 0);
}

TEST_F(Upload, BadRecordsChangeNothing) {
  upload("t", {records_[0], records_[1], records_[3]});
  const std::string end = "sequence: 4 end { state: TRIAL_STATE_COMPLETED length: ";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"sequence: 4", "no begin, chunk or end"},
      {"chunk {}", "sequence 0"},
      {"sequence: 2 chunk {}", "ascending"},
      {"sequence: 18446744073709551615 chunk {}", "the limit"},
      {"sequence: 4 chunk { emg { first_sample: 300 channel_count: 2 values: [1, 2] } }", "2 channels"},
      {"sequence: 4 chunk { emg { first_sample: 300 channel_count: 4 values: [1, 2] } }", "whole rows"},
      {"sequence: 4 chunk { emg { first_sample: 299 channel_count: 4 values: [1, 2, 3, 4] } }", "reach sample 300"},
      {"sequence: 4 chunk { targets { samples: 300 values: 1 } }", "target values"},
      {"sequence: 4 end { state: TRIAL_STATE_RUNNING length: 300 }", "must end as"},
      {end + "299 }", "reach sample 300"},
      {end + "300 results { kind: 'k' trial_id: 'u' } }", "another trial"},
      {end + "300 results { kind: 'k' } results { kind: 'k' measurements { metric: 'm' value: nan } } }", "finite"}};
  for (const auto& [text, words] : cases) {
    EXPECT_THAT(refused({record(text)}), IsError(kInvalidArgument, words)) << text;
  }
  EXPECT_EQ(next_sequence(), 4);
  EXPECT_THAT(call(&Lab::ListResults).results(), IsEmpty());
  EXPECT_TRUE(upload("t", {record(end + "300 }")}).committed());
  EXPECT_THAT(refused({records_[9]}), IsError(kFailedPrecondition, "already ended"));
}

}  // namespace
}  // namespace myoloop::test
