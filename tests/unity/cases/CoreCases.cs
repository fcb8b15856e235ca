using System;
using System.IO;
using System.Linq;
using Gaitcast.Core;

static class CoreCases
{
    static Frame At(double timeS, int number = 0)
    {
        var frame = new Frame { Number = number, TimeS = timeS, HipsM = Vec.Forward * timeS };
        frame.Rotations[3] = Quat.FromYaw(timeS % 1);
        return frame;
    }

    public static void TestBlendsFramesAndTheCycleAcrossItsEnd()
    {
        FrameBuffer buffer = new FrameBuffer();
        Frame first = At(10, 1), second = At(10.1, 2), shown = new Frame();
        Quat q = second.Rotations[3];
        second.Rotations[3] = new Quat(-q.W, -q.X, -q.Y, -q.Z);
        Check.That(!buffer.Sample(0, 0, shown), "nothing to show at first");
        buffer.Add(first, 500);
        buffer.SetGait(1, new Gait { Cycle = 0.9, SpeedMS = 1 });
        buffer.Add(second, 500.1);
        buffer.SetGait(2, new Gait { Cycle = 0.1, SpeedMS = 2, State = GaitState.Run });
        buffer.Sample(500.1, 0.025, shown);
        Check.Near(shown.HipsM.Z, 10.075);
        Check.Near(shown.Rotations[3].YawRad, 0.075);
        Check.Near(shown.Gait.Cycle, 0.05);
        Check.Near(shown.Gait.SpeedMS, 1.75);
        buffer.Sample(509, 0.025, shown);
        Check.Near(shown.HipsM.Z, 10.1);
        Check.Equal(shown.Gait.State, GaitState.Run);
    }

    public static void TestMotionIsEvenAt90HzDespiteJitterAndLoss()
    {
        var buffer = new FrameBuffer();
        var random = new Random(1);
        var shown = new Frame();
        double arrivalS = 0, previous = 0;
        for (int tick = 0, sent = 0; tick < 900; tick++)
        {
            double nowS = tick / 90.0;
            for (; arrivalS <= nowS; arrivalS = ++sent / 60.0 + 0.008 * random.NextDouble())
                if (sent % 25 != 24) buffer.Add(At(sent / 60.0), nowS);
            buffer.Sample(nowS, 0.05, shown);
            if (tick > 90) Check.Near((shown.HipsM.Z - previous) * 90, 1, 0.2);
            previous = shown.HipsM.Z;
        }
    }

    public static void TestIgnoresOutOfOrderFramesButFollowsARestart()
    {
        var buffer = new FrameBuffer();
        buffer.Add(At(100), 0);
        int epoch = buffer.Newest.Epoch;
        buffer.Add(At(99.9), 0.01);
        Check.Equal(buffer.Newest.TimeS, 100);
        foreach (double timeS in new[] { 0.5, 1e300, -1e300, 0.6 })
        {
            var shown = new Frame();
            buffer.Add(At(timeS), 1);
            buffer.Sample(1, 0.025, shown);
            Check.Equal(shown.TimeS, timeS);
            Check.That(shown.Epoch > epoch++, "the break is marked");
        }
    }

    public static void TestEventsComeInOrderOfTimeAndTheQueueIsBounded()
    {
        var schedule = new EventSchedule();
        double[] waitsS = { 0.2, -1, 0.1, 0, 1e9 };
        for (int i = 0; i < waitsS.Length; i++) schedule.Add(new GaitEvent { Number = i }, 0, waitsS[i]);
        string taken = "";
        foreach (double nowS in new[] { 0, 0.15, 1, EventSchedule.MaxWaitS })
        {
            while (schedule.TryTake(nowS, out GaitEvent due)) taken += due.Number;
            taken += "|";
        }
        Check.Equal(taken, "13|2|0|4|");
        Check.Equal(Enumerable.Range(0, 300).Count(i => schedule.Add(new GaitEvent(), 0, 1)), EventSchedule.Capacity);
    }

    public static void TestLoopsGoOnWithoutAJumpEvenRoundACircle()
    {
        foreach (string name in new[] { "walk", "run", "turn_left", "side_step_right", "idle" })
        {
            ClipFile clip = Fixtures.Clip(name);
            Frame before = new Frame(), after = new Frame();
            for (int round = 1; round < 9; round++)
            {
                clip.Sample(round * clip.Traits.DurationS - 1e-6, before);
                clip.Sample(round * clip.Traits.DurationS + 1e-6, after);
                Check.Near((after.HipsM - before.HipsM).Length, 0, 0.003);
                Check.Near((after.Rotations[0] * before.Rotations[0].Inverse).YawRad, 0, 0.01);
            }
        }
    }

    public static void TestBrokenClipsAreRefused()
    {
        byte[] good = File.ReadAllBytes(Fixtures.ClipPath("walk"));
        Action<int, int, string> refused = (at, value, cause) =>
        {
            byte[] bytes = good.ToArray();
            BitConverter.GetBytes(value).CopyTo(bytes, at);
            Check.Throws<FormatException>(() => new ClipFile(bytes), cause);
        };
        refused(0, 0, "not a clip");
        refused(4, ClipFile.MaxFrames + 1, "2 to 36000 frames");
        refused(4, 500, "not as long");
        refused(8, 99, "unknown state");
        refused(16, 0x7FC00000, "not finite");
        Check.Throws<FormatException>(() => new ClipFile(new byte[3]), "not a clip");
    }

    public static void TestADamagedClipIsRefusedOrPlaysFinitely()
    {
        byte[] good = File.ReadAllBytes(Fixtures.ClipPath("walk"));
        var random = new Random(3);
        var frame = new Frame();
        for (int i = 0; i < 1000; i++)
        {
            byte[] bytes = good.ToArray();
            for (int n = 0; n < 3; n++) bytes[random.Next(i % 2 == 0 ? 32 : bytes.Length)] = (byte)random.Next(256);
            try { new ClipFile(i % 5 == 0 ? bytes.Take(random.Next(bytes.Length)).ToArray() : bytes).Sample(1.3, frame); }
            catch (FormatException) { continue; }
            double size = frame.HipsM.Length + frame.Rotations.Sum(turn => turn.W);
            Check.That(!double.IsNaN(size) && !double.IsInfinity(size), $"damage {i} gives a finite pose");
        }
    }

    public static void TestARigThatIsNoHumanoidIsRefusedByName()
    {
        int[] bones = Enumerable.Range(0, Body.JointCount).ToArray(), parents = Array.ConvertAll(bones, Body.Parent);
        Check.Throws<ArgumentException>(() => new Rig(parents, new Vec[22], bones), "in one place");
        bones[Body.Hand(0)] = bones[Body.Shin(1)] = bones[Body.Toes(0)] = bones[Body.Spine] = -1;
        Check.Throws<ArgumentException>(() => new Rig(parents, new Vec[22], bones), "lacks leftHand, rightLowerLeg.");
    }
}
