using System.Linq;
using Gaitcast;
using Gaitcast.Core;
using UnityEngine;
using UnityEngine.Playables;

static class MecanimCases
{
    static GaitcastMecanim mecanim;

    static Node Output => Node.Graphs.Single().Inputs[0];
    static Node Player(string name) => Output.Inputs[0].Inputs.Single(player => player.Clip.name == name);
    static double Progress(string name) => Player(name).TimeS / Player(name).Clip.length;
    static double Weight(string name) => Output.Inputs[0].Weights[System.Array.IndexOf(Output.Inputs[0].Inputs, Player(name))];
    static float Speed(string name) => (float)Fixtures.Clip(name).Traits.VelocityMS.Length;

    public static GaitClip[] Clips(params string[] names) => names.Select(name =>
    {
        ClipTraits traits = Fixtures.Clip(name).Traits;
        var clip = new AnimationClip { name = name, length = (float)traits.DurationS, isLooping = ClipMixer.Loops(traits.State) };
        return GaitClip.From(clip, traits);
    }).ToArray();

    static FakeServer Start(params string[] names)
    {
        mecanim = Fixtures.Listening<GaitcastMecanim>(Fixtures.Figure());
        mecanim.clips = Clips(names);
        return new FakeServer(mecanim.Receiver);
    }

    public static void TestWalksAreLockedToTheCycleAndBlendBySpeed()
    {
        FakeServer server = Start("idle", "walk_slow", "walk", "walk_fast", "walk_backwards", "run");
        for (int i = 0; i <= 125; i++) server.Play(1, "walk", i / 50f % 1, 0.75f * Speed("walk") + 0.25f * Speed("walk_fast"));
        Check.Near(Progress("walk"), 2.5);
        Check.Near(Progress("walk_fast"), 2.5);
        Check.Near(Weight("walk"), 0.75, 0.03);
        Check.Near(Weight("walk_fast"), 0.25, 0.03);
        Check.Near(Output.Weights[0], 1);
        Check.That(Node.Graphs[0].Playing && Output.Target == mecanim.GetComponent<Animator>(), "the graph plays on the Animator");
        Check.That(Player("walk").Speed == 0 && !Player("walk").FootIK, "only the gait moves the legs");
        server.Play(60, "run", 0.5f, 3);
        Check.Near(Weight("run"), 1);
        for (int i = 0; i < 90; i++) PlayerLoop.Step();
        Check.Near(Weight("idle"), 1);
        mecanim.enabled = false;
        Check.Equal(Node.Graphs.Count, 0);
    }

    public static void TestEachKindOfWalkChoosesItsOwnClip()
    {
        string[] names = { "walk", "walk_backwards", "side_step_left", "side_step_right", "turn_left", "turn_right" };
        foreach (string name in names)
        {
            ClipFile clip = Fixtures.Clip(name);
            var mixer = new ClipMixer(Clips(names).Select(entry => entry.Traits).ToArray());
            var travel = new Travel();
            var frame = new Frame();
            var shown = new double[names.Length];
            for (int i = 0; i < 300; i++)
            {
                clip.Sample(i / 60.0, frame);
                travel.Update(frame);
                mixer.Update(new Gait { State = GaitState.Walk, SpeedMS = Speed(name) }, travel, 1 / 60.0, 0.05);
                for (int k = 0; k < names.Length && i >= 100; k++) shown[k] += mixer.Weights[k] / 200;
            }
            double own = shown[System.Array.IndexOf(names, name)];
            Check.That(own > 0.6, $"{name} shows {own} of itself");
        }
    }

    static readonly string[] Postures =
    {
        "crouch", "crouch_high", "sit_chair", "sit_floor", "kneel", "kneel_on_heels", "kneel_on_hands",
        "lie_back", "lie_front", "lie_left", "lie_right",
    };

    public static void TestEachPostureChoosesItsOwnClip()
    {
        foreach (string name in Postures)
        {
            ClipFile clip = Fixtures.Clip(name);
            var mixer = new ClipMixer(Clips(Postures).Select(entry => entry.Traits).ToArray());
            var travel = new Travel();
            var frame = new Frame();
            clip.Sample(4, frame);
            frame.Rotations[Body.Hips] = Quat.FromYaw(2) * frame.Rotations[Body.Hips];
            travel.Update(frame);
            mixer.Update(frame.Gait, travel, 4, 0.05);
            int own = System.Array.IndexOf(Postures, name);
            Check.Near(mixer.Weights[own], 1, 0.01);
            Check.That(mixer.Progress[own] > 1, "it loops");
        }
    }

    public static void TestStandingIsThePostureThatTheServerLastNamed()
    {
        FakeServer server = Start("idle", "walk", "sit_chair");
        server.Send(FakeServer.Message("/gaitcast/posture", 0, "sit", 1));
        server.Play(60, "standing");
        Check.Near(Weight("sit_chair"), 1);
        Check.That(mecanim.Receiver.OnFurniture, "on a chair");
        server.Send(FakeServer.Event("lie", "none", 0, 7));
        server.Play(60, "standing");
        Check.Equal(mecanim.Receiver.Frames.Newest.Gait.State, GaitState.Lie);
        Check.Near(Weight("idle"), 1); // it has no clip for that
        server.Send(FakeServer.Event("standing", "none", 0, 0));
        server.Play(1, "standing");
        Check.Equal(mecanim.Receiver.Frames.Newest.Gait.State, GaitState.Standing);
        Check.That(!mecanim.Receiver.OnFurniture && mecanim.Receiver.DroppedDatagrams == 0, "on the floor, and none dropped");
    }

    public static void TestStartsFinishesAndJumpsJoinTheStep()
    {
        FakeServer server = Start("idle", "walk", "start_walk_left", "finish_walk_right", "jump");
        server.Play(30, "start_walk_left", 0.8f);
        Check.Near(Progress("start_walk_left"), 0.6);
        Check.Near(Weight("start_walk_left"), 1, 0.01);
        server.Play(1, "finish_walk_right", 0.14f);
        Check.Near(Progress("finish_walk_right"), 0.2);
        server.Play(120, "finish_walk_right", 0.14f);
        Check.Near(Progress("finish_walk_right"), 1);
        server.Play(1, "airborne");
        Check.Near(Progress("jump"), 0.3);
        server.Play(120, "airborne");
        Check.Near(Progress("jump"), 0.7);
    }

    public static void TestOneClipOfTheUsersIsEnoughAndTheControllerShowsOtherwise()
    {
        FakeServer server = Start("walk");
        mecanim.clips = new[] { new GaitClip(), mecanim.clips[0] };
        mecanim.clips[1].leftContactAt = 0.25f;
        mecanim.clips[1].clip.isLooping = false;
        mecanim.rootMotion = true;
        for (int i = 0; i <= 95; i++) server.Play(1, "run", i / 50f % 1);
        Check.Near(Progress("walk"), 0.15);
        Check.Near(Output.Weights[0], 1);
        Check.Near(mecanim.transform.position.z, Speed("walk") * 95 / 60, 0.1);
        server.Play(60, "standing");
        Check.Near(Output.Weights[0], 0);
    }

    public static void TestSetsTheParametersThatTheControllerHas()
    {
        FakeServer server = Start();
        server.Play(1);
        Check.Status(mecanim, false, "nothing to drive");
        AnimatorControllerParameter[] parameters =
        {
            new AnimatorControllerParameter { name = "Speed", type = AnimatorControllerParameterType.Float },
            new AnimatorControllerParameter { name = "GaitState", type = AnimatorControllerParameterType.Int },
            new AnimatorControllerParameter { name = "GaitCycle", type = AnimatorControllerParameterType.Float },
            new AnimatorControllerParameter { name = "RightContact", type = AnimatorControllerParameterType.Float },
            new AnimatorControllerParameter { name = "Cadence", type = AnimatorControllerParameterType.Bool },
        };
        mecanim.GetComponent<Animator>().runtimeAnimatorController = new RuntimeAnimatorController { Parameters = parameters };
        server.Play(2, "run", 0.375f, 2.5f);
        double[] expected = { 2.5, 6, 0.375, 0.25, 0 };
        for (int i = 0; i < expected.Length; i++) Check.Near(parameters[i].Value, expected[i]);
        Check.Equal(Debug.Warnings.Count, 0);
        Check.Status(mecanim, true, "Live");
    }
}
